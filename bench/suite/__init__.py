"""./run bench --all: every figure in the docs, from one program on one machine."""
