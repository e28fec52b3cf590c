package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"net/url"
	"path"
	"strings"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// An archive is a zip file of XML parts, which find one another by their relationships (ECMA-376, part 2).
type archive struct {
	size  int64
	parts map[string]*zip.File
}

func openArchive(data []byte) (*archive, error) {
	files, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	a := &archive{size: int64(len(data)), parts: map[string]*zip.File{}}
	var expanded int64
	for _, part := range files.File {
		// archive/zip refuses to read more than a part declares.
		expanded += int64(min(part.UncompressedSize64, limit.File+1))
		a.parts[partName("", part.Name)] = part
	}
	return a, limit.Expansion(a.size, expanded)
}

// partName resolves a reference from a folder, and spells it so that equal names are the same.
func partName(folder, reference string) string {
	if plain, err := url.PathUnescape(reference); err == nil {
		reference = plain
	}
	if reference = strings.ReplaceAll(reference, `\`, "/"); strings.HasPrefix(reference, "/") {
		folder = ""
	}
	return strings.ToLower(path.Join("/", folder, reference))
}

// A link leads to another part.
type link struct {
	ID   string `xml:"Id,attr"`
	Kind string `xml:"Type,attr"` // its last word, which is the same in the strict and transitional formats
	Part string `xml:"Target,attr"`
}

// links returns the relationships of a part, or of the archive if the part is "/".
func (a *archive) links(part string) ([]link, error) {
	folder, name := path.Split(part)
	var list struct {
		Links []link `xml:"Relationship"`
	}
	err := a.read(folder+"_rels/"+name+".rels", whole(&list))
	for i, l := range list.Links {
		list.Links[i] = link{l.ID, path.Base(l.Kind), partName(folder, l.Part)}
	}
	return list.Links, err
}

// read gives use the tokens of a part.
func (a *archive) read(name string, use func(*tokens) error) error {
	part := a.parts[name]
	if part == nil {
		return damaged(fmt.Errorf("it lacks %s", name[1:]))
	}
	r, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer r.Close()
	return use(newTokens(r))
}

// whole decodes one of the small parts that describe the workbook.
func whole[T any](into *T) func(*tokens) error {
	return func(t *tokens) error {
		t.most = 32 << 20
		if err := xml.NewTokenDecoder(t).Decode(into); err != nil {
			return damaged(err)
		}
		return nil
	}
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged or cut short (%w)", err) }
