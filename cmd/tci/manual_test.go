package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/runtime"
)

// readmeDemo is run on a small book and at a low precision, to save time.
const readmeDemo, smallDemo = "go run ./cmd/tci demo", "demo . --rows 20000 --precision 1"

// TestManual does what the README and the tutorial say, with the binary that the README installs.
func TestManual(t *testing.T) {
	r := reader{t: t, bin: t.TempDir(), dir: t.TempDir()}
	r.follow("README.md")
	checkDemo(t, r.last, r.dir)
	r.dir = t.TempDir()
	r.follow("docs/tutorial.md")
	assert.FileExists(t, filepath.Join(r.dir, "claims.html"))
}

func TestTheReadmeHasTheTutorialsModel(t *testing.T) {
	model := func(name string) string {
		blocks := readPage(t, filepath.Join(root, name)).blocks
		return blocks[slices.IndexFunc(blocks, func(b codeBlock) bool { return b.language == "tci" })].text
	}
	assert.Contains(t, model("docs/tutorial.md"), model("README.md"))
}

// TestListings follows the page on listings, from a copy of the checkout's models.
func TestListings(t *testing.T) {
	r := reader{t: t, dir: t.TempDir()} // TestMain has put tci on the path
	require.NoError(t, os.CopyFS(filepath.Join(r.dir, "models"), os.DirFS(filepath.Join(root, "models"))))
	r.follow("docs/listings.md")
	assert.FileExists(t, filepath.Join(r.dir, "listing.html"))
}

// reader works through pages in a scratch folder.
type reader struct {
	t        *testing.T
	bin, dir string
	last     string // the latest output of tci
}

// follow runs each line of a page's sh blocks and saves each block marked file=NAME. A text block
// must be an excerpt of the latest output.
func (r *reader) follow(name string) {
	for _, block := range readPage(r.t, filepath.Join(root, name)).blocks {
		if file, ok := strings.CutPrefix(block.attribute, "file="); ok {
			require.NoError(r.t, os.WriteFile(filepath.Join(r.dir, file), []byte(block.text), 0o600))
		}
		for line := range strings.Lines(block.text) {
			switch block.language {
			case "sh":
				r.run(strings.TrimSpace(line))
			case "text":
				assert.Contains(r.t, withoutFigures(r.last), withoutFigures(line), "%s shows output that is out of date", name)
			}
		}
	}
}

func (r *reader) run(line string) {
	words := strings.Fields(line)
	switch {
	case line == "go test ./...": // is running
	case line == readmeDemo:
		r.last = r.execute(r.dir, "tci", strings.Fields(smallDemo)) // TestMain has put tci on the path
	case words[0] == "cd":
		r.dir = filepath.Join(r.dir, words[1])
	case words[0] == "go":
		r.execute(root, "go", words[1:])
	default:
		r.last = r.execute(r.dir, filepath.Join(r.bin, words[0]), words[1:])
	}
}

func (r *reader) execute(dir, program string, args []string) string {
	cmd := exec.CommandContext(r.t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOBIN="+r.bin)
	output, err := cmd.CombinedOutput()
	require.NoError(r.t, err, "%s\n%s", cmd, output)
	return string(output)
}

// figure matches a number, or the dash that stands for none.
var figure = regexp.MustCompile(`[-<]?\d+([.,]\d+)*(e-?\d+)?|\B-\B`)

// withoutFigures leaves the wording of some output, which is the same on any book and processor.
func withoutFigures(output string) string {
	return strings.Join(strings.Fields(figure.ReplaceAllString(output, "#")), " ")
}

// checkDemo holds the demo's summary against the truth that it prints and the files that it wrote.
func checkDemo(t *testing.T, summary, dir string) {
	number := func(pattern string) float64 {
		match := regexp.MustCompile(strings.Replace(pattern, "#", `([\d,]+)`, 1)).FindStringSubmatch(summary)
		require.NotNil(t, match, "%s in:\n%s", pattern, summary)
		x, err := strconv.ParseFloat(strings.ReplaceAll(match[1], ",", ""), 64)
		require.NoError(t, err)
		return x
	}
	assert.InDelta(t, number(`What really came +#`), number(`by the fit +#`), 4*number(`sd #`))
	assert.Greater(t, number(`# hold the true value`), 0.8*number(`Of all # intervals`))

	fit, err := runtime.Load(filepath.Join(dir, demoFit))
	require.NoError(t, err)
	assert.True(t, fit.Converged)
	assert.Contains(t, summary, fit.Overview())
	report, err := os.ReadFile(filepath.Join(dir, demoReport))
	require.NoError(t, err)
	assert.Contains(t, string(report), "<svg")
	assert.FileExists(t, filepath.Join(dir, demoModel))
}

func TestModelsInTheManualCompile(t *testing.T) {
	for _, path := range append(markdownFiles(t, "docs"), filepath.Join(root, "README.md")) {
		for _, block := range readPage(t, path).blocks {
			if block.language == "tci" {
				_, err := compiler.Compile(path, []byte(block.text), compiler.Options{})
				assert.NoError(t, err)
			}
		}
	}
}

// Each command's row in the first table of docs/commands.md must list its flags, and no others.
func TestCommandPageListsEveryFlag(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(root, "docs", "commands.md"))
	require.NoError(t, err)
	for _, command := range kong.Must(&commands{}, kong.Name("tci")).Model.Leaves(true) {
		row := regexp.MustCompile("(?m)^\\| \\[`" + command.Name + "\\b.*").Find(text)
		require.NotNil(t, row, command.Name)
		var want, got []string
		for _, flag := range command.Flags {
			if !strings.HasPrefix(flag.Name, "paper-") && !strings.HasPrefix(flag.Name, "replicate") { // they have pages
				want = append(want, flag.Name)
			}
		}
		for _, match := range regexp.MustCompile(`--([a-z-]+)`).FindAllSubmatch(row, -1) {
			got = append(got, string(match[1]))
		}
		assert.ElementsMatch(t, want, got, command.Name)
	}
}
