"""A saved program comes back equal. The commands take the file too."""

import slpc

p = slpc.vamos_like(4)
direction = [1] * 8

if __name__ == "__main__":
    slpc.save(p, "vamos.json")
    print("Wrote vamos.json. It loads as the same program:", slpc.load("vamos.json") == p)
