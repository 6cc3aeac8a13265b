; There are no blocks: only operands on a line of their own are indented.
(instruction) @indent.begin @indent
