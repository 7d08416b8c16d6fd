package scan

// TreatDialerAsDirect has a simulated network measured as a real one is.
func (s *Scanner) TreatDialerAsDirect() { s.finding.Relayed = false }
