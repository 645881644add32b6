"""The shop as arrays, and the timetable and objective that every plan goes through."""
