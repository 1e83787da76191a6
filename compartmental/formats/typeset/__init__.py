"""Equations as authors type them, in LaTeX, Markdown or plain text.

    document, macros, plain, translation, words    find the mathematics in a file, as tokens of LaTeX
    commands, layout, statements                   drop the layout, and cut what is left into statements
    lexer, names, grammar                          names and derivatives, then a tree
    vocabulary, meaning, refusals                  the tree as an expression, or the reason why it is none
    systems, rates, definitions, beside, doubts    the system, and what is stated beside it
    reader                                         all of it, in order

A flaw found on the way travels as a token, and is raised only if the statement that holds it is needed.
"""
