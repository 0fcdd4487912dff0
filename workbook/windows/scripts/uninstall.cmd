@echo off
setlocal DisableDelayedExpansion
title Uninstall rorxl
rem Windows will not remove a folder that a program is working in.
cd /d "%SystemRoot%"
"%~dp0runtime\python.exe" -B -m rorxl_setup.uninstall
if not "%errorlevel%"=="0" goto kept
rem Python cannot delete itself while it runs.
rmdir /s /q "%~dp0runtime"
echo rorxl has been removed. Your workbooks are where they were.
pause
rem One line, as nothing more can be read from a deleted script. The folder goes only if it is empty.
del "%~f0" & rmdir "%~dp0" 2>nul & exit 0

:kept
pause
exit /b 1
