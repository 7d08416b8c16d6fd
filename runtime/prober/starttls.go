package prober

// askStartTLS fetches the certificate that a service keeps behind STARTTLS.
func (s *session) askStartTLS() {}
