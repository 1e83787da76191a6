"""Equations as authors type them, in LaTeX, Markdown or plain text.

    document, plain   find the mathematics in a file        layout, statements   drop the layout, cut it into statements
    lexer, grammar    names, derivatives, then a tree       meaning              the tree as an expression, or a refusal
    systems           group the equations                   definitions, reader  what is stated beside them; the draft

A flaw found on the way travels as a token, and is raised only if the statement that holds it is needed.
"""
