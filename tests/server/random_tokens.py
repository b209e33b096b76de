"""Random trees as lists in which "{label" opens a node and "}" closes one."""


def random_tokens(rng, labels, most_nodes):
    tokens, depth = [], 0
    for _ in range(rng.randint(1, most_nodes)):
        closed = rng.randint(0, min(depth - 1, 2)) if depth else 0
        tokens += ["}"] * closed + [f"{{n{rng.randrange(labels)}"]
        depth += 1 - closed
    return tokens + ["}"] * depth


def edited(rng, tokens, labels, edits):
    tokens = list(tokens)
    for _ in range(edits):
        at = rng.choice([at for at, token in enumerate(tokens) if token != "}"])
        label = f"{{n{rng.randrange(labels)}"
        if rng.random() < 0.4:
            tokens[at] = label
        elif at and tokens[at + 1] == "}":
            del tokens[at : at + 2]
        else:
            tokens[at + 1 : at + 1] = [label, "}"]
    return tokens
