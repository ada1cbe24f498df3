"""What a design answers. Ratios run from 0 to 1, and what could not be found is null."""
