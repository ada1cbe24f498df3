"""Buildings, plants and street furniture, made of the basic shapes."""
