"""Every way in to Shadeline."""
