"""Run reconstruction: from catches and returns back to the pre-fishery abundance."""
