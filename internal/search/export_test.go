package search

var (
	Contenders        = (*Search).contenders
	FullRun           = (*Search).fullRun
	Heats             = (*Search).heats
	KeepsFilter       = (*Search).keepsFilter
	LinearPartWarning = (*Search).linearPartWarning
	RaceOn            = (*Search).raceOn
	TuneFully         = (*Search).tuneFully
)
