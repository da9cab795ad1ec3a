"""A simulated JXIOT MD, written from the manual."""
