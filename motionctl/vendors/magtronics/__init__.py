"""Magtronics MTI-STD-02."""
