"""Between lot sizing by period and batch sequencing, as in section 4 of Jordan (1995)."""
