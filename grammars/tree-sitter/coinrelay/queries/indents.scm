; The dotted names are nvim-treesitter's, and the others Helix's.
(conditional) @indent.begin @indent
(endif) @indent.branch @outdent
