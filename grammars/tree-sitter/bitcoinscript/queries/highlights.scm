[(if) (else) (endif)] @keyword
(opcode) @function
[(number) (bytes)] @constant.numeric
(text) @string
[(placeholder) (hole) (content)] @variable.parameter
["<" ">" "[" "]" "{" "}"] @punctuation.bracket
(label) @label
[(comment) (note)] @comment
