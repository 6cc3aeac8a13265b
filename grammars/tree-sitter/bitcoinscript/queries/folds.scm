[(conditional) (list)] @fold

(comment)+ @fold
