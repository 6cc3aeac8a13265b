(conditional) @fold

(comment)+ @fold
