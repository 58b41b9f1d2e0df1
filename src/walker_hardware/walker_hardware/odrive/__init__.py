"""ODrives over CANSimple."""
