-- One row, once the store has a number. src/store/node.c knows these two tables by position.
CREATE TABLE unirust_internal.node (
    number int NOT NULL,
    earlier_numbers int[] NOT NULL -- ids that it made under these may still be in use
);

-- The types that cannot be written here. doc/cluster.md gives the steps of a move.
CREATE TABLE unirust_internal.fence (
    entity_type text COLLATE "C" PRIMARY KEY,
    state text NOT NULL CHECK (state IN ('leaving', 'left', 'arriving')),
    peer int NOT NULL, -- the node at the other end of the move
    move uuid NOT NULL
);

-- The rows of a moving type, as text, in pieces that are carried one at a time.
CREATE TABLE unirust_internal.piece (
    move uuid NOT NULL,
    number int NOT NULL,
    relation text NOT NULL,
    rows text[] NOT NULL,
    PRIMARY KEY (move, number)
);
ALTER TABLE unirust_internal.piece ALTER rows SET STORAGE EXTERNAL;
