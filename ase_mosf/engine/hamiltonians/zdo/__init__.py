"""Zero differential overlap between spherical clouds: CNDO, INDO and their relatives."""
