package search

var (
	Contenders    = (*Search).contenders
	FullRun       = (*Search).fullRun
	TamingWarning = (*Search).tamingWarning
	TuneFully     = (*Search).tuneFully
)
