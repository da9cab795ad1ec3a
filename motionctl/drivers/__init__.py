"""One driver per vendor: what the device does that a profile cannot say."""
