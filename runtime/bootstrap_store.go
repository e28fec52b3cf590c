package runtime

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/atomicfile"
)

// replicateStore keeps each replicate in a file of its own, which appears whole or not at all.
// So any number of processes can share the folder without locks. With no folder it keeps nothing.
type replicateStore struct {
	dir        string
	fit        string // a hash of all that a replicate depends on
	parameters int
}

type replicateFile struct {
	Fit    string `json:"fit"`
	Number int    `json:"replicate"`
	replicate
}

func openReplicateStore(g *graph.Graph, options Options) (replicateStore, error) {
	s := replicateStore{dir: options.Bootstrap.Dir, parameters: len(g.Layout().Parameters)}
	if s.dir == "" {
		return s, nil
	}
	source := g.Source
	source.Name, options.Bootstrap = "", BootstrapOptions{} // so that more replicates can be added
	options.Level, options.Interval = 0, ""
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	if err := errors.Join(encoder.Encode(source), encoder.Encode(options)); err != nil {
		return s, err
	}
	s.fit = fmt.Sprintf("sha256:%x", hash.Sum(nil))
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return s, err
	}
	// A folder of another fit is refused before any work, and before this fit's files join it.
	entries, err := os.ReadDir(s.dir)
	for _, entry := range entries {
		var n int
		if _, err := fmt.Sscanf(entry.Name(), replicateName, &n); err == nil {
			_, err = s.load(n, &replicate{})
			return s, err
		}
	}
	return s, err
}

const replicateName = "replicate-%06d.json"

func (s replicateStore) path(n int) string {
	return filepath.Join(s.dir, fmt.Sprintf(replicateName, n))
}

// load reads replicate n into r, and reports whether the store has it.
func (s replicateStore) load(n int, r *replicate) (bool, error) {
	if s.dir == "" {
		return false, nil
	}
	content, err := os.ReadFile(s.path(n))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	var file replicateFile
	err = json.Unmarshal(content, &file)
	switch {
	case err == nil && file.Fit != s.fit:
		return false, fmt.Errorf("%s is a replicate of another model, other data or other options: use a new folder", s.path(n))
	case err != nil || file.Number != n || file.Failure == "" && len(file.Values) != s.parameters:
		return false, fmt.Errorf("%s is damaged: delete it, and it will be fitted again", s.path(n))
	}
	*r = file.replicate
	return true, nil
}

func (s replicateStore) save(n int, r replicate) error {
	if s.dir == "" {
		return nil
	}
	content, err := json.Marshal(replicateFile{s.fit, n, r})
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(s.path(n), append(content, '\n'))
}
