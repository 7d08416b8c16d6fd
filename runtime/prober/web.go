package prober

// askWeb asks a web server what runs on it.
func (s *session) askWeb() {}
