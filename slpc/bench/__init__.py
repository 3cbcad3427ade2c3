"""`slpc bench`: the tables and the figure of Karimi and Tunçel's paper, beside the published figures.

`catalogue` lists the rows, `instances` or `library` turns a row into problems, `timing` solves them, and `reports`
and `plots` show the outcome.
"""
