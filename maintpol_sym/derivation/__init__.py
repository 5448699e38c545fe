"""From a policy's rules to its cost rate and its optimality conditions, for abstract laws."""
