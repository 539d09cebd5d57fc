@echo off
rem Makes the linemend-window.exe beside this file the program for this user's .linemend files.
setlocal
set "program=%~dp0linemend-window.exe"
set "classes=HKCU\Software\Classes"
reg add "%classes%\.linemend" /f /ve /d Linemend.Project
reg add "%classes%\Linemend.Project" /f /ve /d "Linemend project"
reg add "%classes%\Linemend.Project\DefaultIcon" /f /ve /d "%program%,0"
reg add "%classes%\Linemend.Project\shell\open\command" /f /ve /d "\"%program%\" \"%%1\""
