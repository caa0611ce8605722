"""Yards, scenarios and plans as frozen values, in whole millimetres and seconds."""
