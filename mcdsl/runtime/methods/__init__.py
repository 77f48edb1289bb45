"""The methods of integration."""
