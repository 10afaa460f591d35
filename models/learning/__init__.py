"""How trains usually run on a line, learnt from its reports; and the forecasts that follow from it."""
