package main

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Each script asks "tci complete" for candidates and falls back on file names, so it stays right
// when tci gains commands and flags.
var completionScripts = map[string]string{
	"bash": `_tci() {
  local IFS=$'\n'
  COMPREPLY=($(tci complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _tci tci
`,
	"zsh": `#compdef tci
_tci() {
  local -a found
  found=(${(f)"$(tci complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] == _tci ]]; then _tci "$@"; else compdef _tci tci; fi
`,
	"fish": `function __tci_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -g __tci_found (tci complete -- $words[2..] "$current" 2>/dev/null)
    set -q __tci_found[1]
end
complete -c tci -n __tci_complete -f -a '$__tci_found'
`,
}

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (*completionCmd) Help() string {
	return `Examples:

	eval "$(tci completion bash)"    # in ~/.bashrc
	eval "$(tci completion zsh)"     # in ~/.zshrc, after compinit
	tci completion fish > ~/.config/fish/completions/tci.fish`
}

func (cmd *completionCmd) Run(c *console) error {
	return c.emitText("", completionScripts[cmd.Shell])
}

// completeCmd lists the ways to finish the last of some words, one to a line.
type completeCmd struct {
	Words []string `arg:"" optional:"" sep:"none"`
}

func (cmd *completeCmd) Run(c *console, parsed *kong.Context) error {
	if len(cmd.Words) == 0 {
		return nil
	}
	before, last := cmd.Words[:len(cmd.Words)-1], cmd.Words[len(cmd.Words)-1]
	var text strings.Builder
	for _, candidate := range c.completions(parsed.Model.Node, before, last) {
		if strings.HasPrefix(candidate, last) {
			text.WriteString(candidate + "\n")
		}
	}
	return c.emitText("", text.String())
}

func (c *console) completions(node *kong.Node, before []string, last string) []string {
	for _, child := range node.Children {
		if len(before) > 0 && child.Name == before[0] {
			return c.completions(child, before[1:], last)
		}
	}
	var found []string
	for _, flag := range slices.Concat(node.AllFlags(true)...) {
		if !flag.IsBool() && len(before) > 0 && before[len(before)-1] == "--"+flag.Name {
			return c.flagValues(flag, before)
		}
		if strings.HasPrefix(last, "-") {
			found = append(found, "--"+flag.Name)
		}
	}
	if len(before) > 0 || len(found) > 0 {
		return found
	}
	for _, child := range node.Children {
		if !child.Hidden {
			found = append(found, child.Name)
		}
	}
	if len(node.Positional) > 0 {
		found = append(found, choices(node.Positional[0])...)
	}
	return found
}

// flagValues lists a flag's choices. Variants come from the model file among the words.
func (c *console) flagValues(flag *kong.Flag, words []string) []string {
	at := slices.IndexFunc(words, func(word string) bool { return strings.HasSuffix(word, ".tci") })
	if at >= 0 && strings.HasPrefix(flag.Name, "variant") {
		if model, err := c.loadModel(words[at], modelFlags{}); err == nil {
			return model.Variants()
		}
	}
	return choices(flag.Value)
}

func choices(value *kong.Value) []string {
	return slices.DeleteFunc(value.EnumSlice(), func(choice string) bool { return choice == "" })
}
