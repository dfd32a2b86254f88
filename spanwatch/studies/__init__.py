"""The design checks of the papers, built on fatigue/ and loads/."""
