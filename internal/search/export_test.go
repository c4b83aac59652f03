package search

var (
	Contenders = (*Search).contenders
	FullRun    = (*Search).fullRun
	TuneFully  = (*Search).tuneFully
)
