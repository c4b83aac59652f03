package search

var (
	Contenders        = (*Search).contenders
	FullRun           = (*Search).fullRun
	KeepsFilter       = (*Search).keepsFilter
	LinearPartWarning = (*Search).linearPartWarning
	TuneFully         = (*Search).tuneFully
)
