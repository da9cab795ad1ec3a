"""Running a driver's plans so that whatever starts also stops."""
