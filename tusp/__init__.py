"""A planner for railway shunting yards."""
