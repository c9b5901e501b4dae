package devissuer

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"
)

const (
	deviceLoginPath = "/devicelogin"
	userCodeLength  = 9
)

type deviceAnswer struct {
	DeviceCode string `json:"device_code"`
	UserCode   string `json:"user_code"`
	Page       string `json:"verification_uri"`
	ExpiresIn  int    `json:"expires_in"`
	Interval   int    `json:"interval"`
	Message    string `json:"message"`
}

func (i *Issuer) serveDeviceCode(w http.ResponseWriter, r *http.Request) {
	scope := r.PostFormValue("scope")
	refused := checkScope(scope)
	if r.PostFormValue("client_id") != ClientID {
		refused = unknownClient
	}
	if refused != nil {
		refused.write(w)
		return
	}
	userCode, address := rand.Text()[:userCodeLength], i.URL+deviceLoginPath
	writeJSON(w, http.StatusOK, deviceAnswer{
		DeviceCode: i.keep(i.devices, &grant{scope: scope, userCode: userCode}),
		UserCode:   userCode,
		Page:       address,
		ExpiresIn:  int(grantLifetime.Seconds()),
		Interval:   1,
		Message:    "Open " + address + " in a browser and enter the code " + userCode + ".",
	})
}

func devicePage(userCode, message string) page {
	return page{
		Title: "Sign in a device", Error: message, Method: http.MethodPost,
		AskCode: true, UserCode: userCode, Users: Users(),
	}
}

func serveDevicePage(w http.ResponseWriter, r *http.Request) {
	devicePage(r.FormValue("user_code"), "").write(w, http.StatusOK)
}

// serveDeviceAnswer takes a user_code and a login_hint; without the hint it declines.
func (i *Issuer) serveDeviceAnswer(w http.ResponseWriter, r *http.Request) {
	userCode := strings.TrimSpace(r.FormValue("user_code"))
	var user *User
	if name := r.FormValue("login_hint"); name != "" {
		user = new(i.SignIn(name))
	}
	switch {
	case !i.answerDevice(userCode, user):
		devicePage(userCode, "That code is unknown, used or expired.").write(w, http.StatusBadRequest)
	case user == nil:
		page{Title: "Sign-in declined", Text: "You can close this tab."}.write(w, http.StatusOK)
	default:
		text := "The device is signed in as " + user.Name + ". You can close this tab."
		page{Title: "You are signed in", Text: text}.write(w, http.StatusOK)
	}
}

func (i *Issuer) answerDevice(userCode string, user *User) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	for _, g := range i.devices {
		if strings.EqualFold(g.userCode, userCode) && g.user == nil && !g.declined && time.Now().Before(g.expires) {
			g.user, g.declined = user, user == nil
			return true
		}
	}
	return false
}

func (i *Issuer) redeemDeviceCode(code string) (*grant, *oauthError) {
	i.mu.Lock()
	defer i.mu.Unlock()
	granted := i.devices[code]
	switch {
	case granted == nil:
		return nil, &oauthError{"bad_verification_code", "the device_code is unknown or used"}
	case time.Now().After(granted.expires):
		return nil, &oauthError{"expired_token", "the device_code has expired"}
	case granted.declined:
		return nil, &oauthError{"authorization_declined", "the user declined"}
	case granted.user == nil:
		return nil, &oauthError{"authorization_pending", "the user has not answered yet"}
	}
	delete(i.devices, code)
	return granted, nil
}
