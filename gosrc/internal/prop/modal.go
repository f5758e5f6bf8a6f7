package prop

// Modal says that Atom, which no rule derives, stands for "know Of" or for "possible Of".
type Modal struct {
	Atom, Of Atom
	Know     bool
}
