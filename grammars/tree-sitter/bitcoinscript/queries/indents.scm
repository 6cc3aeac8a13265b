; The dotted names are nvim-treesitter's, and the others Helix's.
[(conditional) (list)] @indent.begin @indent
[(else) (endif) "]"] @indent.branch @outdent
