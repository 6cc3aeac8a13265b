[(if) (else) (endif) (while) (endwhile) (do) (dowhile)] @keyword
(opcode) @function
(number) @constant.numeric
(comment) @comment
