[(if) (endif)] @keyword
(opcode) @function
(number) @constant.numeric
(variable) @variable.builtin
(argument) @string
(comment) @comment
