"""The parts of an upload, which are also the command line's options.

This module imports nothing, so that `scpmp --help` stays quick.
"""

TABLE_PARTS = {
    "customers": "Table of customers: id, coordinates, mean and std.",
    "sites": "Table of candidate sites. Without it, every customer is one.",
    "costs": "Costs as a matrix, or as rows of customer, site and cost.",
    "history": "Past demands: a column per period, or rows of customer, period and demand.",
    "expansions": "Table of sites that could be built, in order of priority.",
    "plan": "Table of customer and site: a plan to evaluate, or a warm start for another kind.",
}
FILE_PARTS = {
    "file": "A request, a workbook with a sheet for each table, a benchmark, or the customers.",
    **TABLE_PARTS,
    "request": "JSON with any other request fields.",
}
FORM_FIELDS = {
    "name": "A name for the job.",
    "kind": "solve, sweep, compare, expand or evaluate.",
    "model": "scpmp-nd, or cpmp to take the mean as the demand.",
    "p": "Sites to open: a count (4), a range (2-5) or any.",
    "service_level": "The least chance that a site meets its demand: 0.95 or 95%.",
    "capacity": "The capacity of every site.",
    "opening_cost": "The opening cost of every site.",
    "cv": "Every customer's std as a share of its mean: 0.2 or 20%.",
    "weight_by_demand": "Multiply each customer's costs by its mean demand.",
    "distance": "euclidean, rectilinear or haversine.",
    "max_distance": "Forbid pairs further apart than this.",
    "distribution": "normal, or any for a guarantee under every distribution.",
    "levels": "For a sweep: a range (0.9-0.999) or a list (0.9,0.95,0.99).",
    "repeats": "For a comparison: solves for each model and method.",
    "method": "auto, search, bonmin or highs.",
    "time_limit": "Wall seconds for the job.",
    "gap": "Relative gap at which to stop.",
    "seed": "Random seed.",
    "starts": "Multistart count.",
    "threads": "Cores for this job.",
    "workers": "Workers of a service to spread the job over.",
    "formulation": "For bonmin: convex or paper.",
    "column": "TABLE.FIELD=HEADER says which column holds a field. Repeatable.",
    "sheet": "TABLE=SHEET says which sheet of a workbook holds a table. Repeatable.",
    "instance": "The number of the instance to read from an OR-Library file.",
    "encoding": "The code page of text files that are not Unicode, such as cp1250.",
    "decimal": "The decimal mark in tables: point or comma.",
}
REPEATABLE_FIELDS = ("column", "sheet")
