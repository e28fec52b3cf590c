package graph

// Block is a set of variables that are independent given all others, and so can be sampled in
// parallel. The levels of one latent are such a set, since a row uses only one of them and a
// prior factor joins only different latents.
type Block struct {
	Latent    int // index into Graph.Latents
	Variables int // the levels that some likelihood factor reads
	Rows      int // the rows whose factors read the latent
	Largest   int // the most rows at one level
}

// Blocks returns one block for each latent.
func (g *Graph) Blocks() []Block {
	blocks := make([]Block, len(g.Latents))
	for l, latent := range g.Latents {
		block := Block{Latent: l}
		rowsAt := make([]int, len(g.Groups[latent.Group].IDs))
		for row, reads := range g.rowsReading(l) {
			if !reads {
				continue
			}
			level := latent.Level[row]
			if rowsAt[level] == 0 {
				block.Variables++
			}
			rowsAt[level]++
			block.Rows++
			block.Largest = max(block.Largest, rowsAt[level])
		}
		blocks[l] = block
	}
	return blocks
}

// rowsReading marks the fitted rows that have a factor which depends on a latent.
func (g *Graph) rowsReading(latent int) []bool {
	reads := make([]bool, g.Fitted)
	for f := range g.Factors {
		factor, uses := &g.Factors[f], false
		for _, k := range g.Reads(factor) {
			for _, loading := range g.Outcomes[k].Loadings {
				uses = uses || loading.Latent == latent
			}
		}
		if uses {
			for _, row := range factor.Rows {
				reads[row] = true
			}
		}
	}
	return reads
}
