"""The .yard and .scn languages. Their readers import lark, so they are imported when needed."""
