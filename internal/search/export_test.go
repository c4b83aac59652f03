package search

var (
	Contenders        = (*Search).contenders
	FullRun           = (*Search).fullRun
	LinearPartWarning = (*Search).linearPartWarning
	TuneFully         = (*Search).tuneFully
)
