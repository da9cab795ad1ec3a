"""JXIOT MD."""
