package policy

// SpendBudget leaves a comparison nothing to spend on possible matches, as a huge change would.
func (c *Comparison) SpendBudget() { c.budget = -1 }
