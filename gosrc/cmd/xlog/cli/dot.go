package cli

import (
	"fmt"
	"io"
	"strings"

	"pyxlog/gosrc/xlog"
)

// dotGraph writes the statements of a Graphviz graph. Arrows run from what is used to its user.
type dotGraph struct{ io.Writer }

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`)

// dotText quotes text so that Graphviz shows it as it is.
func dotText(text string) string { return `"` + dotEscapes.Replace(text) + `"` }

func (g *dotGraph) addExplanation(e *xlog.Explanation) {
	for i, stratum := range e.Strata {
		fmt.Fprintf(g, "  subgraph cluster_%d {\n    label=\"stratum %[1]d\";\n", i+1)
		for _, head := range stratum.Heads {
			fmt.Fprintf(g, "    %s;\n", dotText(head.Name))
		}
		fmt.Fprintln(g, "  }")
		for _, read := range stratum.Reads {
			fmt.Fprintf(g, "  %s -> %s [lhead=cluster_%d];\n", dotText(read), dotText(stratum.Heads[0].Name), i+1)
		}
	}
	fmt.Fprintln(g, "  compound=true;")
	if len(e.Circuit) > 0 {
		fmt.Fprintln(g, "  subgraph cluster_circuit {\n  label=\"circuit\";")
		for i, node := range e.Circuit {
			shape := "circle"
			if node.Kind == "leaf" {
				shape = "box"
			}
			g.addNode(i, node.Label, "shape="+shape, node.Children)
		}
		fmt.Fprintln(g, "  }")
	}
}

func (g *dotGraph) addProof(proof xlog.Proof) {
	for i, line := range proof {
		attributes := "style=filled"
		if line.Rule != "" {
			attributes = "tooltip=" + dotText(line.Rule)
		}
		g.addNode(i, strings.Join(append([]string{line.Atom}, line.Conditions...), "\n"), attributes, line.Premises)
	}
}

func (g *dotGraph) addNode(id int, label, attributes string, uses []int) {
	fmt.Fprintf(g, "  n%d [label=%s, %s];\n", id, dotText(label), attributes)
	for _, used := range uses {
		fmt.Fprintf(g, "  n%d -> n%d;\n", used, id)
	}
}
