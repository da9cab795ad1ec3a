"""A simulated Magtronics MTI-STD-02, written from the manual."""
