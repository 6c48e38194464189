"""From the long table of ICES WGNAS (SalmoGlob) to the inputs of an assessment."""
