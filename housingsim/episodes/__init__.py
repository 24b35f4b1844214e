"""Who arrived, waited and left, in real and simulated lists, and the measures taken on them."""
