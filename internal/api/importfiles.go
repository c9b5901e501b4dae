package api

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/quota"
)

// formBoundary returns the boundary of a body that is declared to be a form with files, or "".
func (c *call) formBoundary() string {
	mediaType, parameters, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type"))
	if mediaType != "multipart/form-data" {
		return ""
	}
	return parameters["boundary"]
}

// importLimit leaves a form room for the definitions beside the largest permissions file.
func (c *call) importLimit() int64 {
	if c.formBoundary() != "" {
		return policyfile.MaxSize + maxLargeBody
	}
	return policyfile.MaxSize
}

// readYAML reads an import's body: the permissions file itself, or a form with that file and the definitions.
func (c *call) readYAML() (files admin.ImportFiles, err error) {
	body, err := c.read(c.importLimit())
	if err == nil {
		// A short file can expand to a million assignments, and only parsing it tells.
		err = quota.Charge(c.ctx, quota.Huge)
	}
	if err != nil {
		return files, err
	}
	if boundary := c.formBoundary(); boundary != "" && bytes.Contains(body, []byte("--"+boundary)) {
		files, err = readForm(body, boundary)
	} else {
		files.Permissions, err = toUTF8(body, c.r.Header.Get("Content-Type"))
	}
	if err != nil {
		return files, err
	}
	return files, requireLineEnds(files.Permissions)
}

func readForm(body []byte, boundary string) (files admin.ImportFiles, err error) {
	// The reader takes a form that is cut off between two parts for a whole one.
	if !bytes.Contains(body, []byte("--"+boundary+"--")) {
		return files, fmt.Errorf("%w: the form is incomplete: it has no closing boundary. Send it again",
			admin.ErrInvalid)
	}
	form := multipart.NewReader(bytes.NewReader(body), boundary)
	wrongParts := fmt.Errorf("%w: the body is a form, as curl -F sends, "+
		"so it needs one part named %s and may have one named %s. "+
		"To send only the permissions, make the file the body: with curl, --data-binary @FILE",
		admin.ErrInvalid, wire.PartPermissions, wire.PartEntities)
	places := map[string]*[]byte{wire.PartPermissions: &files.Permissions, wire.PartEntities: &files.Entities}
	for {
		part, err := form.NextPart()
		if errors.Is(err, io.EOF) {
			break
		}
		var file []byte
		if err == nil {
			file, err = io.ReadAll(part)
		}
		if err != nil {
			return files, fmt.Errorf("%w: the form is malformed: %w", admin.ErrInvalid, err)
		}
		place := places[part.FormName()]
		if place == nil || *place != nil {
			return files, wrongParts
		}
		if *place, err = toUTF8(file, part.Header.Get("Content-Type")); err != nil {
			return files, err
		}
	}
	if files.Permissions == nil {
		return files, wrongParts
	}
	return files, nil
}
