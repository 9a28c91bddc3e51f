"""FORM for many cases at once.

It takes the steps of the search for one case, on arrays, as long as they are the usual ones. A case that is noisy,
unresolved or has several design points is given up here, and that search starts it afresh.
"""
