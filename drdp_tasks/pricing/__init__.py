"""From a forecast to tonight's price of each product, within its limits."""
