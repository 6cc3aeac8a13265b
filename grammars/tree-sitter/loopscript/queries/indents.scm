; The dotted names are nvim-treesitter's, and the others Helix's.
[(conditional) (loop)] @indent.begin @indent
[(else) (endif) (endwhile) (dowhile)] @indent.branch @outdent
