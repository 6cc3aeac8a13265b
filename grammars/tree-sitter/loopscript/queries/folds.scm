[(conditional) (loop)] @fold

(comment)+ @fold
