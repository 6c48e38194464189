"""What a run found, as data. Figures and the report read these, and never the reverse."""
