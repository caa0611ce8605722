"""Timetables in spreadsheets: their cells, headers, times and dates."""
