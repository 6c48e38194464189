"""What readers call a model's units, fisheries and quantities. Tables keep the identifiers."""

from scenarios.results.display.names import Names as Names
