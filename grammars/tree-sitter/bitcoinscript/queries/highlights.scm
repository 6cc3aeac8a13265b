[(if) (else) (endif)] @keyword
(opcode) @function
[(number) (bytes)] @constant.numeric
(text) @string
[(placeholder) (content)] @variable.parameter
["<" ">" "[" "]" "{" "}"] @punctuation.bracket
(comment) @comment
