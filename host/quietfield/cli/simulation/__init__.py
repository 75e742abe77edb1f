"""The only code that joins the simulator to the host."""
