"""The Amaranth components: the cores, and the parts that they share."""
