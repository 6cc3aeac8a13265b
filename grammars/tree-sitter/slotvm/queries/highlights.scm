(opcode) @function
(reference) @variable.parameter
(literal) @string
(comment) @comment
