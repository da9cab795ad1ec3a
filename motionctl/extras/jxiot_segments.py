"""A JXIOT multi-segment move, and the CSV file that describes one."""

from motionctl.vendors.jxiot.segments import COLUMNS, Segments, read_rows, segments

__all__ = ["COLUMNS", "Segments", "read_rows", "segments"]
