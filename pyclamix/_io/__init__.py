"""Files and other outside forms, to and from our objects."""
