"""From a catalogue name or a user's file to one validated table of returns."""
